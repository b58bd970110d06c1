"""Scripts for users, and the packages that measure the figures in the manual."""
