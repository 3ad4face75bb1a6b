"""A second model of records and verdicts, as plain as it can be made. It imports nothing from siswatch.

It follows the manual's rules, and works from what happened in a story, never from the agent's events.
It covers stories in which the agent sees everything. Times are hours from the story's origin.
"""
