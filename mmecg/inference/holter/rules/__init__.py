"""The rules after the network. `order.py` lists the steps, and `values.py` holds their thresholds."""
