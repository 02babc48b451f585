"""Many designs or many services at once, as tables. pandas is imported only when one is made."""
