"""What a task records at each of its points: averages, moments in time, a course or a first passage."""
