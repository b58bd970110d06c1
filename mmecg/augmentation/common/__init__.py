"""What the augmentation of both models uses. Heights are in typical peaks, unless a name has a unit."""
