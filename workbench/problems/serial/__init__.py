"""What the problems with one worker a station share: `simple`, `u-line` and `mixed-model`."""
