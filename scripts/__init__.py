"""Scripts that rebuild what windmap ships."""
