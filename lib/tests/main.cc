// SPDX-License-Identifier: GPL-3.0-or-later
#include <cppunit/CompilerOutputter.h>
#include <cppunit/Test.h>
#include <cppunit/TestResult.h>
#include <cppunit/TestResultCollector.h>
#include <cppunit/extensions/TestFactoryRegistry.h>

#include <algorithm>
#include <iostream>
#include <memory>

//! Runs the tests whose names hold an argument; or, if those have a minus, the others.
int main(int count, char** arguments)
{
    const std::unique_ptr<CppUnit::Test> all(
        CppUnit::TestFactoryRegistry::getRegistry().makeTest());
    CppUnit::TestResultCollector results;
    CppUnit::TestResult events;
    events.addListener(&results);
    const bool excludes = count == 1 || arguments[1][0] == '-';
    for (int index = 0; index < all->getChildTestCount(); ++index) {
        const std::string name = all->getChildTestAt(index)->getName();
        const auto is_named = [&](const char* word) {
            return name.find(word + (excludes ? 1 : 0)) != name.npos;
        };
        if (std::any_of(arguments + 1, arguments + count, is_named) != excludes)
            all->getChildTestAt(index)->run(&events);
    }
    CppUnit::CompilerOutputter(&results, std::cout).write();
    return results.runTests() > 0 && results.wasSuccessful() ? 0 : 1;
}
