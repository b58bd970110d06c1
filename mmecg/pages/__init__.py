"""From a PDF or a picture of an ECG to its signals, with the place of each trace on the page."""
