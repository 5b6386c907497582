package formats

import "regexp"

// A file of the KONECT collection is a table under a comment that says what kind of graph it is:
//
//	% bip posweighted
//	u v [weight [time]]
var konectBanner = regexp.MustCompile(`^%\s*(sym|asym|bip)\s+[a-z]+`)

// konectMaxWidth counts u, v, the weight and the time.
const konectMaxWidth = 4

func isKONECT(head []byte) bool { return konectBanner.Match(head) }

// useKONECT lays out a table for which isKONECT holds.
func (t *table) useKONECT(head []byte, rows rows) {
	structure := konectBanner.FindSubmatch(head)[1]

	t.family = "KONECT"
	t.bipartite = string(structure) == "bip"
	t.width = max(rows.usualWidth(), len(edgeColumns))
	t.maxWidth = konectMaxWidth
	t.standard = t.width == len(edgeColumns)
}
