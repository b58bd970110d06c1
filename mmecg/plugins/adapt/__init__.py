"""`mmecg adapt`: from a stock config to one for a converted dataset."""
