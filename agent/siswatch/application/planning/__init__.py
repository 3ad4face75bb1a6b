"""The test plan and the test calendar."""
