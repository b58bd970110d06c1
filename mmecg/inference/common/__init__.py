"""What both kinds of model share: tiling, the windows of beats, and their timing features."""
