"""The methods that turn a refined field into a Moho."""
