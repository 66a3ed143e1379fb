"""From a place to the files that `plan` needs. No other feature uses the network."""
