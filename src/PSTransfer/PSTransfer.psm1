# The cmdlets are in PSTransfer.dll. Only what cannot be a cmdlet belongs here.
