namespace PSTransfer.Tests.Model;

public class UrlTextTests
{
    [Theory]
    [InlineData("https://ann:pw@host/a@b", "https://host/a@b")]
    [InlineData("https://ann:p@w@host/", "https://host/")]
    [InlineData("https://ann:p/w@host/", "https://host/")]
    [InlineData("https://token@host", "https://host")]
    [InlineData("ann:pw@host:8443", "host:8443")]
    [InlineData("https://host:8443/@scope/x", "https://host:8443/@scope/x")]
    [InlineData("https://host/?page=2&access_token=abc#top", "https://host/?page=2&access_token=***#top")]
    [InlineData("https://host/\u001b[2J", @"https://host/\x1b[2J")]
    [InlineData("https://host/#access_token=abc&expires=5", "https://host/#access_token=***&expires=5")]
    [InlineData("https://host/#/route?id_token=abc", "https://host/#/route?id_token=***")]
    [InlineData("https://host/?access%5Ftoke%6E=abc", "https://host/?access%5Ftoke%6E=***")]
    [InlineData("https://host/?code=SplxlOBeZQ&lang=de&code=US", "https://host/?code=***&lang=de&code=US")]
    [InlineData("https://host/?next=/a?token=abc&b=1", "https://host/?next=***&b=1")]
    [InlineData("https://host/?a=1;token=abc", "https://host/?a=***")]
    [InlineData("https://host/?next=%252F%253Fsig%253Dabc&to=%2F%3Fa%3D1", "https://host/?next=***&to=%2F%3Fa%3D1")]
    [InlineData("https://host/?from=ftp%3A%2F%2Fann%3Apw%40host", "https://host/?from=***")]
    [InlineData("https://host/?t=eyJhbGciOiJub25lIn0.e30.#eyJhbGciOiJub25lIn0.e30.", "https://host/?t=***#***")]
    [InlineData("https://host/a;jsessionid=abc?b=1", "https://host/a;jsessionid=***?b=1")]
    [InlineData("ldap://host/o=a?cn?sub?(uid=ann)", "ldap://host/o=a?cn?sub?(uid=ann)")]
    public void Shows_a_url_without_its_secrets(string url, string shown) => Assert.Equal(shown, UrlText.WithoutSecrets(url));
}
