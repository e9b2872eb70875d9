"""Home delivery, and checking a plan that someone made."""
