"""The Scenario panel's operators."""
