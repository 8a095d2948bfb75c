"""The clerk's changes to the sheet's file. Only the cells that change are written anew."""
