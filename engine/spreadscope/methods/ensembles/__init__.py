"""The methods for infinite networks, under the names of their finite counterparts."""
