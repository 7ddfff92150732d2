"""Did each bit arrive, and if not, why?"""
