// Package integration holds the tests that need more than Go. They have the
// build tag "integration", and .ci/run installs what they use.
package integration
