#!/usr/bin/env bash
# Compiles the reader, its example and its tests with every warning an error, and runs the tests.
# It needs Debian's default-jdk-headless and junit4, and neither Maven nor a network.
set -euo pipefail
cd "$(dirname "$0")"
classes=target/check
path=$classes:/usr/share/java/junit4.jar:/usr/share/java/hamcrest.jar
rm -rf $classes
# These runs are too short for Java's optimising compiler to pay.
quick=-XX:TieredStopAtLevel=1
javac -J$quick --release 17 -encoding UTF-8 -Xlint:all -Xdoclint:all/protected \
    -Xdoclint/package:keyrack -Werror -d $classes src/main/java/keyrack/*.java examples/Get.java
javac -J$quick --release 17 -encoding UTF-8 -Xlint:all -Werror -cp $path -d $classes \
    src/test/java/keyrack/*.java
tests=$(basename -s .java src/test/java/keyrack/*Test.java | sed 's/^/keyrack./')
java $quick -cp $path org.junit.runner.JUnitCore $tests
