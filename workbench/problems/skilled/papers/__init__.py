"""The published methods for skilled lines, as their paper describes them."""
