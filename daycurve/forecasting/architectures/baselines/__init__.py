"""The simple models that the papers compare with, one module each."""
