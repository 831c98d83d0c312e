// The keys of a waveform that is given as a table. These are rows of the table in schema.c.
{"<table>", KEY_GROUP,
 .help = "Any waveform can be a group with these keys. Rows are joined by straight lines; two rows with the same "
         "time make a jump."},
{"<table>.points", KEY_DEFERRED, .list = true, .help = "Times and values in turn, in place of a file."},
{"<table>.table", KEY_PATH,
 .help = "A CSV file of times since the stage began, and values. Both are in SI unless the header gives a unit."},
{"<table>.column", KEY_TEXT, .help = "The name or number of the column of values, if there are several."},
{"<table>.time_column", KEY_TEXT, .help = "That of the times; by default `t`, `time`, or the first."},
{"<table>.scale", KEY_DEFERRED, .help = "A factor on the values, such as a parameter."},
{"<table>.repeat", KEY_SWITCH, .fallback = "false",
 .help = "Starts again after the last row, instead of keeping its value."},
