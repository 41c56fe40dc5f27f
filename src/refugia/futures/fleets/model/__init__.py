"""Stocks, fleets and quotas on a map, on plain arrays: docs/methods/fleet-model.md gives the model."""
