"""Each paper's experiment, beside a naive forecast and the default model."""
