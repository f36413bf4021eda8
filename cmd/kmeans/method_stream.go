package main

var streamMethods []*method
