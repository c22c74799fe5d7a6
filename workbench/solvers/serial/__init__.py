"""What the problems with one worker a station share: `simple` and `mixed-model`."""
