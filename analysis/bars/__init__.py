"""The methods that heat the end of a bar: Ångström's, and the steady rod."""
