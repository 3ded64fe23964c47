package panel_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/factortree/factortree/collective"
	"github.com/factortree/factortree/rank/panel"
)

func TestFilesKeepTheirOwnTimesNamesAndDialectsHoweverTheyAreCompacted(t *testing.T) {
	calendars, dir := [][]int{{2001, 2002, 2003, 2004}, {2004, 2003, 2002, 2001}, {2001, 2002, 2004}, {2002, 2003, 2004}}, t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		chosen := append(rapid.SliceOfN(rapid.SampledFrom(calendars), 1, 8).Draw(t, "calendars"), calendars[0])
		var paths []string
		for i, years := range chosen {
			text := fmt.Sprintf("year,same,note,own%d\n", i)
			for _, year := range years {
				text += fmt.Sprintf("%d,0.5,word,%d.5\n", year, 10*year+i)
			}
			text = strings.ReplaceAll(text, ",", rapid.SampledFrom([]string{",", ";"}).Draw(t, "delimiter"))
			if paths = append(paths, filepath.Join(dir, fmt.Sprint("f", i, ".csv"))); os.WriteFile(paths[i], []byte(text), 0o600) != nil {
				t.Fatal("cannot write", paths[i])
			}
		}
		files, _ := panel.List(paths, panel.Shared, panel.Options{})
		for i := range files {
			if err := files[i].Survey(panel.Options{}); err != nil {
				t.Fatal(err)
			}
		}
		for _, from := range rapid.SliceOfN(rapid.IntRange(0, len(files)), 0, 3).Draw(t, "compacted from") {
			panel.Compact(files[from:])
			sent, _ := collective.Encode(files)
			files, _ = collective.Decode[[]panel.File](sent)
		}
		p, err := panel.Join(files, nil, panel.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for i, years := range chosen {
			block, err := p.Load([]int{2*i + 1}, 0, 4)
			if err != nil || p.Name(2*i) != fmt.Sprint("f", i, "/same") || p.Name(2*i+1) != fmt.Sprint("own", i) {
				t.Fatal(err, p.Name(2*i), p.Name(2*i+1))
			}
			for _, year := range years {
				if got := block.Y.At(year-2001, 0); got != float64(10*year+i)+0.5 {
					t.Fatalf("file %d has %v in %d", i, got, year)
				}
			}
		}
	})
}

func TestAnOutlineTakesFewBytesForEachTime(t *testing.T) {
	const times = 3000
	for header, row := range map[string]string{
		"date,a,b":      "%[1]s,0.5,%[2]d.5\n",
		"date,id,value": "%[1]s,a,0.5\n%[1]s,b,%[2]d.5\n",
		"time,a,b":      "wave %[2]dx,0.5,%[2]d.5\n",
	} {
		text, path := []byte(header+"\n"), filepath.Join(t.TempDir(), "data.csv")
		for i := range times {
			text = fmt.Appendf(text, row, time.Date(2000, 1, 1+i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), i)
		}
		if err := os.WriteFile(path, text, 0o600); err != nil {
			t.Fatal(err)
		}
		files, _ := panel.List([]string{path}, panel.Shared, panel.Options{})
		if err := files[0].Survey(panel.Options{}); err != nil {
			t.Fatal(err)
		}
		sent, _ := collective.Encode(files)
		if p, err := panel.Join(files, nil, panel.Options{}); err != nil || p.Len() != times || len(p.Series) != 2 || len(sent) > 3*times {
			t.Errorf("%s: the outline takes %d bytes: %v", header, len(sent), err)
		}
	}
}

func TestFilesWhoseTimesAreTextJoinOnlyIfThatIsTheSame(t *testing.T) {
	for last, joins := range map[string]bool{"late": true, "never": false} {
		dir := t.TempDir()
		for name, text := range map[string]string{"a.csv": "when,a\nearly,1\nlate,2\n", "b.csv": "when,b\nearly,3\n" + last + ",5\n"} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		p, err := panel.Open([]string{dir}, panel.Options{Time: []string{"when"}, TimeFormat: "text"})
		if joins && (err != nil || p.Time(1) != last) || !joins && !strings.Contains(fmt.Sprint(err), "cannot be aligned") {
			t.Errorf("late beside %s: %v", last, err)
		}
	}
}
