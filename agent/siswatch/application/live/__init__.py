"""The plant as it is now, or would be: status, board, handover and what-if."""
