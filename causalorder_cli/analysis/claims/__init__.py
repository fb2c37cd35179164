"""What may be claimed. Every question that says "unaffected" or "independent" asks `claims.Claims`."""
