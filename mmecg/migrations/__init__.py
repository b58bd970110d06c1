"""Opening the formats of earlier releases. Each migration is applied once, when a file is loaded."""
