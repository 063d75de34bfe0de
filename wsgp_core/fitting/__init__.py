"""`fit`, `Fit`, progress and saving. They are the same for every model."""
