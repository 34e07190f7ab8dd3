"""CrowdEgress 2.3 scenarios."""
