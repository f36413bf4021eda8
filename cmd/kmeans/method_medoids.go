package main

var medoidsMethods []*method
