def add_commands(commands):
    pass


check_picture_path = save_picture = None
