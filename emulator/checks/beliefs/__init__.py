"""Are the notes true, and are they kept?"""
