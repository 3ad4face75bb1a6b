"""What people record, and the checks that a record must pass.

`kinds` declares each kind of record and `fields` each field. The command's options, the web forms, the API's
body and the role check all follow from those two tables. `checking` turns a record into its event.
"""
