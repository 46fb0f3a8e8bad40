// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/instruction_set.h>

#include <cppunit/TestAssert.h>
#include <cppunit/TestCase.h>
#include <cppunit/extensions/TestFactory.h>
#include <cppunit/extensions/TestFactoryRegistry.h>

namespace gr::jscc::testing {

//! Registers a function as a test, once for each instruction set if \p on_each_set.
class registration : CppUnit::TestFactory
{
public:
    registration(const char* name, void (*body)(), bool on_each_set)
        : d_name(name), d_body(body), d_on_each_set(on_each_set)
    {
        CppUnit::TestFactoryRegistry::getRegistry().registerFactory(this);
    }

private:
    struct test : CppUnit::TestCase {
        explicit test(const registration& what) : TestCase(what.d_name), what(what) {}

        void runTest() override
        {
            for (const auto& name :
                 what.d_on_each_set ? instruction_sets() : std::vector<std::string>(1)) {
                use_instruction_set(name);
                try {
                    what.d_body();
                } catch (CppUnit::Exception& failure) {
                    auto message = failure.message();
                    message.addDetail("on " + instruction_set());
                    failure.setMessage(message);
                    throw;
                }
            }
        }

        const registration& what;
    };

    CppUnit::Test* makeTest() override { return new test(*this); }

    const char* d_name;
    void (*d_body)();
    bool d_on_each_set;
};

} // namespace gr::jscc::testing

#define JSCC_REGISTER(name, on_each_set)                                                 \
    static void name();                                                                  \
    static gr::jscc::testing::registration name##_test(#name, name, on_each_set);        \
    static void name()

#define TEST(name) JSCC_REGISTER(name, false)
#define TEST_ON_EACH_INSTRUCTION_SET(name) JSCC_REGISTER(name, true)
