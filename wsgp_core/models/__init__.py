"""The models: observations in, predictions out. `interface` says what each must do."""
