cubby_add_part(net)
