"""Starting a job as a copy of a process that has loaded the libraries, which saves a second."""
