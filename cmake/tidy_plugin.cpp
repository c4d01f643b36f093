// A plugin for clang-tidy that keeps its checks out of the libraries' headers.
//
// clang-tidy reports nothing in those headers, and most checks pass over them. But a few walk the
// whole translation unit by themselves, and so does every check that asks for a node's parent. To
// walk it, clang must first load all of the precompiled header, which takes longer than checking a
// typical file. This plugin tells clang that such a walk covers only our own declarations. A check
// can still look at any declaration that our code refers to.

#include <memory>
#include <string>
#include <vector>

#include <clang/AST/ASTConsumer.h>
#include <clang/AST/ASTContext.h>
#include <clang/Basic/SourceManager.h>
#include <clang/Frontend/FrontendPluginRegistry.h>

namespace {

class OwnDeclarations final : public clang::ASTConsumer {
 public:
  void HandleTranslationUnit(clang::ASTContext& context) override {
    const auto& sources = context.getSourceManager();
    std::vector<clang::Decl*> own;
    // `noload_decls` leaves out what is still in the precompiled header, which has none of ours.
    for (auto* declaration : context.getTranslationUnitDecl()->noload_decls()) {
      // What a library's macro declares, such as a TEST, belongs to the file that uses the macro.
      const auto place = sources.getExpansionLoc(declaration->getLocation());
      if (place.isValid() && !sources.isInSystemHeader(place)) own.push_back(declaration);
    }
    context.setTraversalScope(own);
  }
};

class Plugin final : public clang::PluginASTAction {
 public:
  ActionType getActionType() override { return AddBeforeMainAction; }

  bool ParseArgs(const clang::CompilerInstance& /*compiler*/,
                 const std::vector<std::string>& /*arguments*/) override {
    return true;
  }

  std::unique_ptr<clang::ASTConsumer> CreateASTConsumer(clang::CompilerInstance& /*compiler*/,
                                                        llvm::StringRef /*file*/) override {
    return std::make_unique<OwnDeclarations>();
  }
};

// NOLINTNEXTLINE(bugprone-throwing-static-initialization, cert-err58-cpp): so a plugin registers
const clang::FrontendPluginRegistry::Add<Plugin> registration("own-declarations",
                                                              "Walk only our own declarations");

}  // namespace
