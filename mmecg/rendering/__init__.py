"""The one definition of signal to pixels, and back."""
