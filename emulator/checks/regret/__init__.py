"""Where does the loss go, and does it fall?"""
