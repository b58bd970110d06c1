"""Post-processing rules. `order.py` lists the steps, and `values.py` holds their thresholds."""
