-- How many flats there are: one for each counter of the module.
return 24
