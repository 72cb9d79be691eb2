"""Every guess about what a network file means.

A guess follows one rule. A setting of the user's wins. Otherwise a file with one plausible reading is read that way,
and a note says so. A file with several is refused, with the candidates and the setting that picks one.

The questions come in this order:

    table         Which character separates the cells, and which lines are comments?
    numerals      Is the decimal mark a point or a comma?
    layout        Is the table a matrix or an edge list?
    numeric_rows  What number does each cell of a matrix hold?
    matrix_text   Where do the numbers lie, among the title, the labels and the notes?
    labels        Which column of a matrix belongs to which row?
    columns       Which columns of an edge list hold the source, the target, the weight and the type?
    edges_text    Which of its lines are links, and which way does each point?
    arrays        Which array of a binary file is the network, and which subject of a stack?

All of them take the meaning of a name, such as "pre", "CIJ" or "electrical", from `names`.
"""
