# Turns hcstream's CSV of vertex,cluster into one line for each cluster. No id may have a comma.
BEGIN { FS = "," }

NR > 1 {
	members[$2] = members[$2] " " $1
	if ($2 > last) last = $2
}

END {
	for (id = 0; id <= last; id++)
		if (id in members) print id ":" members[id]
}
