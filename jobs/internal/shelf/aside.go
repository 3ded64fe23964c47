package shelf

// An Aside holds values that are soon taken back. Each that it has no room for gets a file of its own,
// so the disk holds only those that still wait. A nil one keeps everything in memory.
type Aside struct {
	Room     int // bytes in memory
	Smallest int // bytes of a value that is worth a file
}

// SetAside holds a value of about so many bytes until take is called, once, on the same thread.
func SetAside[T any](a *Aside, value T, bytes int) (take func() (T, error)) {
	if a == nil || bytes < a.Smallest {
		return Item[T]{value: value}.Get
	}
	if bytes <= a.Room {
		a.Room -= bytes
		return func() (T, error) {
			a.Room += bytes
			return value, nil
		}
	}
	own := New(0)
	item := Put(own, value, bytes)
	return func() (T, error) {
		defer own.Close()
		return item.Get()
	}
}
