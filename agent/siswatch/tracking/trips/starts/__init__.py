"""How a trip begins. Each kind of evidence has a module, and the first evidence that appears opens the trip.

    output    the PLC trips
    vote      the agent's own vote has lasted past its delay, and the PLC is not seen to trip
    movement  a final element reaches its safe state with no command
    counter   `trip_count` rises, and no trip was seen

A state that is already there at the first reading, or after a gap, begins no trip. There are two exceptions:
the agent saw the vote begin before the gap, or it then sees that the PLC ignores the vote.

If the PLC trips late, that belongs to the open trip, unless the cause has ended in the meantime. A real demand
during a trip of another kind begins a new trip. So does a later demand that finds the function not safe.
"""
