"""Questions about the design: checking, verification and studies."""
