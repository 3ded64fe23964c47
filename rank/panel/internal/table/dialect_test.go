package table

import "testing"

func FuzzQuickEvidenceIsThatOfSpelling(f *testing.F) {
	for _, whole := range []string{"", "0", "00", "7", "07", "12", "123", "1234"} {
		for _, fraction := range []string{"", ".", ".5", ".50", ".500", ".5000", ",500"} {
			f.Add(whole + fraction)
			f.Add("-" + whole + fraction)
		}
	}
	f.Fuzz(func(t *testing.T, cell string) {
		var quick, spelled pointEvidence
		quick.add(cell)
		if spelled.addSpelled(cell); quick != spelled {
			t.Errorf("%q shows %+v, and when spelled %+v", cell, quick, spelled)
		}
	})
}
