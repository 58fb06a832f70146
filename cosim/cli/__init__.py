"""The command line: parse, call the library, print. A command imports the library only when it runs."""
