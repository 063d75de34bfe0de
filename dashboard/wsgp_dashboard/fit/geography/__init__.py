"""Where things are: the projection and the prediction grid."""
