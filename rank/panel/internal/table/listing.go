package table

// A Listing says which series a file has.
type Listing struct {
	Names  NameList // see Name
	Count  int      // of series
	Length int      // of every series
}

// Notes are what else a file says about each series.
type Notes struct {
	Descriptors []Column
	Codes       []byte // FRED transform codes, if the file has them
}

// Name returns the name of series i.
func (l Listing) Name(i int) string {
	if l.Names == "" {
		return positionalName(i)
	}
	return l.Names.At(i)
}

// AppendName is Name at the end of text.
func (l Listing) AppendName(text []byte, i int) []byte {
	if l.Names == "" {
		return appendPositionalName(text, i)
	}
	return append(text, l.Names.At(i)...)
}
