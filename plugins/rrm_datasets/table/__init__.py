"""Reading a researcher's own table: files → sheet → menus and answers → choice data."""
