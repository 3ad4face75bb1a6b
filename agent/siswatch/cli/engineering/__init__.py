"""Commands for the plant file, design verification and studies."""
