"""What `derive` gives: the results of the package `derivation`, written as files and then judged as a user's are."""
