"""Commands that run and maintain the agent."""
