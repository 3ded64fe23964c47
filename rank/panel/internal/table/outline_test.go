package table

import (
	"math"
	"reflect"
	"strings"
	"testing"
)

func TestANameListGivesBackItsNamesAtEveryWidth(t *testing.T) {
	widths := map[byte]bool{}
	for _, around := range []int{8, 1 << 8, 1 << 16} {
		for length := max(around-16, 0); length < around+4; length++ {
			names := []string{"", strings.Repeat("x", length), "é", ""}
			list := ListNames(names)
			if widths[list[0]] = true; list.Len() != len(names) {
				t.Fatalf("with a name of %d bytes, there are %d", length, list.Len())
			}
			for i, name := range names {
				if list.At(i) != name {
					t.Fatalf("with a name of %d bytes, name %d has %d", length, i, len(list.At(i)))
				}
			}
		}
	}
	if len(widths) != 3 || ListNames(nil).Len() != 0 || ListNames([]string{"ab", "c"}) == ListNames([]string{"a", "bc"}) {
		t.Errorf("the widths are %v, no names make a list, or different ones make the same", widths)
	}
}

func TestAnOutlineGivesBackItsFile(t *testing.T) {
	for _, f := range []File{
		{},
		{Path: "a.npy", Listing: Listing{Count: 50, Length: 1200}, extent: extent{Size: 128}},
		{Path: strings.Repeat("é/", 200), Listing: Listing{ListNames([]string{"a", ""}), 2, 1 << 30}, Notes: Notes{Codes: []byte{1, 5}},
			extent: extent{Size: math.MaxInt64, Last: 1 << 40, Marks: []mark{{0, 0}, {300, 1 << 18}, {1 << 30, 1 << 39}}}},
	} {
		o := f.Outline()
		if o.Shape = &f.Shape; !reflect.DeepEqual(*o.File(), f) || o.Path() != f.Path || o.Listing() != f.Listing {
			t.Errorf("%+v comes back as %+v, %q and %+v", f, *o.File(), o.Path(), o.Listing())
		}
	}
}
