"""Signal processing: filters, denoisers, R-peak finders and QRS delineation."""
