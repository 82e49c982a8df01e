"""Reading a researcher's own table, in stages. Each imports only those before it.

cells      bytes to cells; a file format is one file in cells/formats
layouts    cells to a layout, which says where the menus stand; one is a file in layouts/kinds
menus      a layout to menus
answers    a layout to answers; a way of writing them down is one file in answers/kinds
forms      the rows that count, joined to their menus
reading    the stages in order
account    the account of how it read, and of what it left unread
"""
