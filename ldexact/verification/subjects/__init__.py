"""From a subject, which is what the user asks to have checked, to its `Evidence`.

`functions`, `files`, `samples` and `tables` each take one sort of subject, through a function
`gather(subject, request)`. `request` holds the user's other arguments, and the default m.

A mistake in the request raises InputError. Whatever is wrong with the subject's results becomes a
fault in the evidence, and so a failed report.
"""
