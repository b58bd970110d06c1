"""What decided the label of one beat, found by changing the trace and labelling it again."""
