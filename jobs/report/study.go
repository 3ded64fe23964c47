package report

import (
	"encoding/base64"
	"io"
	"strings"

	g "maragu.dev/gomponents"
	. "maragu.dev/gomponents/html"

	"github.com/factortree/factortree/jobs/study"
)

// Study writes the report of a study or a scaling sweep.
func Study(w io.Writer, r *study.Result) error {
	var images g.Group // in which a browser runs nothing
	room := 3 << 20
	for _, p := range r.Plots {
		if room -= len(p.SVG); room > 0 {
			images = append(images, Img(Class("chart"), Alt(p.Name), Src("data:image/svg+xml;base64,"+base64.StdEncoding.EncodeToString(p.SVG))))
		}
	}
	return newPage(r.Title, nil, r.Run).write(w, Section(Class("pair"), images), g.Map(r.Tables, captioned))
}

func captioned(t study.Table) g.Node {
	var shown table
	for _, name := range t.Header {
		shown.Header = append(shown.Header, strings.ReplaceAll(name, "_", " "))
	}
	for _, row := range t.Rounded() {
		shown.add(2000, row...)
	}
	return Section(hint(t.Caption), shown.html())
}
