// Package hugepages asks Linux for huge pages under the start of the heap, which makes
// first touching it several times cheaper. Importing it is enough. It imports only
// syscall, so that Go initialises it before the libraries that allocate.
package hugepages
