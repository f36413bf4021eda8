package main

var softMethods []*method
